"""An event simulation that shares the network with the analysis, and no formula."""
