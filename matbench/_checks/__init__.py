"""Testing components against what they declare, by running them."""
