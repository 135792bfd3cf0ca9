"""Fill in the HTML template of a page."""

import jinja2


def filled_page(package: str, **values: object) -> str:
    """Render the file page.html of a package. Values are escaped, and a missing one is an error."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return environment.get_template("page.html").render(values)
