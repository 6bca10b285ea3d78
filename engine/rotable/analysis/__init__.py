"""From a network and its stock to backorders and availability."""
