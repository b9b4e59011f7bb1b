from falllib.cli import main

main()
