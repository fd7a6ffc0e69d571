"""The forecast services' documents."""
