import sys

from combiner_designer.cli import main

sys.exit(main())
