"""Reading removal histories and logs of repair orders against a network."""
