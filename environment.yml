# From the root of the checkout: conda env create -f environment.yml
name: falllib
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14 # later ones lack aeon, and so MiniRocket, on some computers
  - pip
  - pip:
      # As `make study` installs: the dependencies of pyproject.toml, at the versions of our results.
      - -c constraints.txt
      - -e .[minirocket]
