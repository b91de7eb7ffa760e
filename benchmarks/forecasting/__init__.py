"""Do copies of a history improve forecasts?"""
