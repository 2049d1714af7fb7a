from pivotry.cli import main

raise SystemExit(main())
