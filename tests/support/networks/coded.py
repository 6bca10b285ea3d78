"""A made-up parts list with essentiality codes."""

CODED_LIST = """Part number,Price,Removals per year,TAT (days),Essentiality
Fuel pump,21000,0.9,35,No-go
Starter,34000,0.5,42,NO GO
Radio,9000,1.1,28,Go-if
Weather radar,78000,0.3,45,go if
Oven,4200,1.6,21,Go
Reading light,150,2.5,14,Go
"""
