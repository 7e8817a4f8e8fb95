"""The UDisCP tuple as validated data, its generators and its file format."""
