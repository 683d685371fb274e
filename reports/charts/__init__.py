"""Altair charts. Their data use fixed field names, since Vega-Lite reads dots and brackets in one as a path."""
