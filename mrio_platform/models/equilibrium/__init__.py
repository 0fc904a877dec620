"""The regional general equilibrium model of Eto, Uchiyama and Okajima (2013)."""
