from benchmarks.pages.command import main

main()
