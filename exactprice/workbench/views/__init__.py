"""What the page shows of a case that can be priced. Every number leaves here as text."""
