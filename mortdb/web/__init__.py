"""The web app: pages that parse a request, call the layers below, and show the answer."""
