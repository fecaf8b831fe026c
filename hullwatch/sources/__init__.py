"""The folders and buckets that hold the exports, and whose each file is."""
