from benchmarks.scale.command import main

main()
