"""Every conclusion that is drawn from records. The views only word and draw them."""
