"""What is published beside the book's pages: live chapters, downloads, packages and a PDF.

All are made from the pages that Sphinx built, so no chapter is executed a second time.
"""
