"""Pyomo models, solved by HiGHS."""
