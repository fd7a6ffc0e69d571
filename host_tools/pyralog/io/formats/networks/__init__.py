"""What weather services and measuring networks publish."""
