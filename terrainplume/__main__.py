from terrainplume.cli import main

main()
