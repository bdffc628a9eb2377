"""Alert rules, their states, and the mail that tells of them."""
