"""A briefing on one view, or on two side by side: one HTML file, laid out for print.

`page` puts it together from `flows` (maps and tables) and `grounds` (accuracy, repairs and settings).
"""

from ipfcore.figures.briefing.page import briefing, default_view

__all__ = ["briefing", "default_view"]
