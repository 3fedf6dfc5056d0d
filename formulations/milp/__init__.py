"""Mixed-integer models, solved by HiGHS or through Pyomo."""
