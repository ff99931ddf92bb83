import sys

from combiner_designer.cli import main

if getattr(sys, "frozen", False) and sys.argv[1:] == ["--serve-job"]:
    from combiner_designer.studies.processes import serve

    serve()
else:
    sys.exit(main())
