"""The folders and buckets that hold the exports, and the assignment of their files to ships."""
