"""The closed-form route, for a model that is a fixed transform and then a ridge."""
