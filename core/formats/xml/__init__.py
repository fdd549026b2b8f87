"""ECGs in XML: HL7 aECG, GE MUSE and CardioSoft, Philips Sierra and Schiller SEMA."""
