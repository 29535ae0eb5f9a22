from damplatform.cli import main

main()
