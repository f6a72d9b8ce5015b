"""Long faces, cut into overlapping tiles that run the ordinary stages."""
