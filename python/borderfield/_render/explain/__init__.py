"""One cell's explanation as words, a picture, a page or an SG3 file."""
