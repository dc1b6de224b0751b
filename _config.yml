title: When to review, when to order
author: the rsslib contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.*, _build, published, results, notebooks/experiments]

execute:
  # `inline` keeps the kernel alive for {eval} in prose. Sphinx keeps each executed page, and
  # rsslib.book.execution tells it when one is out of date.
  execute_notebooks: inline
  timeout: 300
  stderr_output: warn

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

latex:
  use_jupyterbook_latex: false  # Chromium prints the PDF

bibtex_bibfiles: [book/references.bib]

sphinx:
  recursive_update: true
  config:
    # In place of Jupyter Book's own list, whose sphinx_thebe puts a failing script on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - rsslib.book.execution
      - rsslib.book.extension
      - rsslib.book.site.live.build
      - sphinx-mathjax-offline
      - sphinx.ext.autodoc
      - sphinx.ext.napoleon
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx_proof
      - sphinx_togglebutton
      - sphinxcontrib.bibtex
    language: en
    autodoc_member_order: bysource
    autodoc_typehints: none
    bibtex_default_style: plain
    bibtex_reference_style: author_year
    html_css_files: [book.css]
    html_js_files: [tables.js]
    html_static_path: [book/_static]
    html_theme_options:
      navbar_persistent: []
    myst_heading_anchors: 3
    napoleon_attr_annotations: false
    napoleon_use_ivar: true
    nb_code_prompt_hide: Hide the code
    nb_code_prompt_show: Show the code
    nb_eval_name_regex: .+
    nb_execution_show_tb: true
    nb_merge_streams: true
    # rsslib.book writes MyST for the book, beside HTML for JupyterLab.
    nb_mime_priority_overrides: [[html, text/markdown, 15]]
    nb_render_markdown_format: myst
    proof_minimal_theme: true
