"""Steps as data: sentences, formulas and tables that every renderer shows alike and a test can evaluate."""
