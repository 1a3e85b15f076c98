"""Serves the demo of the Kwartier that is installed beside this Python, and visits it as a customer and as staff."""

import io
import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode, urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

from pypdf import PdfReader

KWARTIER = Path(sys.executable).with_name("kwartier")


class Visitor:
    def __init__(self, site, email):
        self.site, self.browser = site, build_opener(HTTPCookieProcessor(), ProxyHandler({}))
        login = self.page("/accounts/login/")
        assert "Wachtwoord vergeten" in login, "the translations are missing"
        token = re.search(r'name="csrfmiddlewaretoken" value="(\w+)"', login)[1]
        form = {"login": email, "password": "kwartier-demo", "csrfmiddlewaretoken": token}
        self.home = self.get("/accounts/login/", urlencode(form).encode()).decode()
        assert "Uitloggen" in self.home, f"{email} could not log in"

    def get(self, path, form=None):
        with self.browser.open(urljoin(self.site, path), form, timeout=120) as response:
            return response.read()

    def page(self, path):
        return self.get(path).decode()

    def fetch_assets(self, page):
        paths = set(re.findall(r'(?:href|src)="(/static/[^"#]+)', page))
        for stylesheet in [path for path in paths if path.endswith(".css")]:
            found = re.findall(r"""url\(["']?(?!data:)([^"')#]+)""", self.page(stylesheet))
            paths.update(urljoin(stylesheet, path) for path in found)
        assert all(self.get(path) for path in paths)
        return paths


def visit(site):
    customer = Visitor(site, "gemeente@demo.example")
    assert any(path.endswith(".woff2") for path in customer.fetch_assets(customer.home)), "the font is missing"
    invoices = customer.page(re.search(r'href="(/customers/\d+/invoices/)"', customer.home)[1])
    invoice = customer.page(re.search(r'href="(/customers/\d+/invoices/[\d-]+/)"', invoices)[1])
    first_page = PdfReader(io.BytesIO(customer.get(re.search(r'href="(/[^"]*pdf[^"]*)"', invoice)[1]))).pages[0]
    assert "Factuur" in first_page.extract_text()
    fonts = [font.get_object()["/BaseFont"] for font in first_page["/Resources"]["/Font"].values()]
    assert any("Kwartier" in font for font in fonts), f"the PDF has only {fonts}"

    staff = Visitor(site, "beheer@demo.example")
    for page in (staff.home, staff.page("/admin/"), staff.page("/api/v1/docs/")):
        assert staff.fetch_assets(page)


with subprocess.Popen([KWARTIER, "demo", "--port", "0"], stdout=subprocess.PIPE, text=True) as demo:
    try:
        announced = next((line for line in demo.stdout if line.startswith("Serving on")), None)
        assert announced, "the demo did not start"
        visit(announced.split()[2])
    finally:
        demo.terminate()
subprocess.run([KWARTIER, "check_books"], check=True)
