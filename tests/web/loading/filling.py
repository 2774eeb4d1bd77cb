"""Fills in the upload's form from the page itself, and sends it as a browser would."""

import io
from html.parser import HTMLParser

from werkzeug.datastructures import MultiDict

from tests.web.sample import words


class _Controls(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.sent, self.options, self.load, self._in_text = [], {}, None, False
        self.feed(page[page.index("<main") :])

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "option" and self.sent[-1][1] is not None and self._tag == "select":
            self.options.setdefault(len(self.sent) - 1, []).append(given.get("value"))
            if "selected" in given:
                self.sent[-1][1], self._in_text = given.get("value", ""), "value" not in given
        elif tag == "button" and given.get("name") == "load":
            self.load = given["value"]
        elif tag in ("input", "select", "textarea"):
            self._tag, self._in_text = tag, tag == "textarea"
            if given.get("type") != "checkbox":
                self.sent.append([given["name"], given.get("value") or ""])
            elif "checked" in given:
                self.sent.append([given["name"], "on"])

    def handle_data(self, data):
        if self._in_text:
            self.sent[-1][1] += data

    def handle_endtag(self, tag):
        self._in_text, self._tag = False, "select" if tag in ("option", "optgroup") else None


class Upload:
    def __init__(self, visitor, content, name="theirs.csv"):
        file = io.BytesIO(content if isinstance(content, bytes) else content.encode())
        self._client = visitor.client
        self._place = visitor.post("/upload", file=(file, name)).location
        self._show(visitor.get(self._place))

    def _show(self, response):
        self.html, self.text, self._form = response.text, words(response), _Controls(response.text)

    def _set(self, place, value):
        assert value in self._form.options.get(place, [value])
        self._form.sent[place][1] = value
        return self

    def column(self, header, value):
        return self._set(self._form.sent.index(["header", header]) + 1, value)

    def code(self, theirs, ours):
        return self._set(self._form.sent.index(["code_theirs", theirs]) - 4, ours)

    def fill(self, name, value):
        return self._set([one for one, _ in self._form.sent].index(name), value)

    def tick(self, name, *, on=True):
        self._form.sent = [one for one in self._form.sent if one[0] != name] + [[name, "on"]] * on
        return self

    def preview(self, *more):
        sent = MultiDict([(k, v.replace("\n", "\r\n")) for k, v in (*self._form.sent, *more)])
        self._show(self._client.post(self._place, data=sent))
        return self.text

    @property
    def can_load(self):
        return self._form.load is not None

    def load(self):
        assert self.can_load, self.text
        said = self.preview(("load", self._form.load))
        assert "Compute the suggested estimates" in said, said
        return said
