"""From sheets, as people write them, to a draft of a network's tables."""
