"""From the hull's condition to money: what fouling costs, what work bought, and when to clean."""
