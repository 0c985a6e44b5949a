from gripline._cli import main

main()
