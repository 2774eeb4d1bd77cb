"""Species' pages, the form of each analysis, the plan, and the work done in the background."""

from mortdb.web.pages.estimates import analyses, jobs, plan, species
from mortdb.web.pages.estimates.blueprint import pages

__all__ = ["analyses", "jobs", "pages", "plan", "species"]
