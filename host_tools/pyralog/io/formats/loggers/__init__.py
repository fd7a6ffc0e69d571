"""What loggers, home stations and their databases export."""
