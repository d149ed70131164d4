from geilm.cli import main

main()
