# conda env create --file environment.yml. The versions are those of pyproject.toml.
name: cospike
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11.4
  - charset-normalizer>=3.4.2
  - jinja2>=3.1
  - matplotlib>=3.9
  - numba>=0.61
  - numpy>=2.0.1
  - pandas>=2.2
  - psutil>=6.0
  - pydantic>=2.12
  - pygments>=2.18
  - pylatexenc>=2.10
  - python-calamine>=0.3
  - pyyaml>=6.0
  - scikit-learn>=1.6.1
  - scipy>=1.15
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xopen>=2.0
  - pip
  - pip: [--editable .] # which brings Snakemake, as conda-forge has none
