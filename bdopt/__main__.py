from bdopt.cli.main import main

main(prog_name="bdopt")
