"""The cloudless curve that a day-ahead model scales down."""
