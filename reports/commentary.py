"""The advisor's own Markdown, from brief.md."""

from markdown_it import MarkdownIt
from markupsafe import Markup


def commentary(text: str) -> Markup:
    """HTML stays text, and a picture becomes a link, since the page asks nothing of the network."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").disable("image")
    tokens = markdown.parse(text)
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            token.tag = "h3" if token.tag in ("h1", "h2") else "h4"
    return Markup(markdown.renderer.render(tokens, markdown.options, {}))
