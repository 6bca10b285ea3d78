"""One repair shop as a queue. docs/background/method/shop-queue.md has the equations."""
