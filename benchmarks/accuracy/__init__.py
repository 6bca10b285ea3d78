"""The accuracy study."""
