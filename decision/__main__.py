from decision.cli import main

main()
