"""What the `notify` URLs are told: each new alert, and runs that fail."""
