# From the root of the checkout: conda env create -f environment.yml
name: falllib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - -e .[minirocket] # the dependencies are those of pyproject.toml
