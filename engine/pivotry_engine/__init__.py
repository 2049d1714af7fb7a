"""Pivotry's engine: read a model, solve it, check the answer."""

from pathlib import Path

from pivotry_engine.native.freshness import require_fresh_build

require_fresh_build(Path(__file__).parent)
