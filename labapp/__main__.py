from labapp.cli._main import main

main()
