"""Results for people to look at: reports, pictures and drafts."""
