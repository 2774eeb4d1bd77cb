"""The routes of this package share one blueprint."""

from mortdb.web.access import Pages
from mortdb.web.pages.estimates import wording

pages = Pages("estimates")
for _filter in (wording.in_form_words, wording.as_settings, wording.as_a_difference):
    pages.add_app_template_filter(_filter)
