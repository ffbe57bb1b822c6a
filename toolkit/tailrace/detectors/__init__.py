"""Models of healthy behaviour, and the alarms and events that they raise."""
