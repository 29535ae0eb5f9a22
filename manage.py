#!/usr/bin/env python
from damplatform.cli import main

if __name__ == "__main__":
    main()
