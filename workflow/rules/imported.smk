# A rule in an included file never becomes the default target.


rule all:
    input:
        DEFAULT_FILES,
