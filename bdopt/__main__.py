from bdopt.cli.main import run

run()
