"""Five papers' experiments, and the page that judges their claims. `make studies` runs it all."""
