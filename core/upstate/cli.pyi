from upstate_cli.run import main as main
