"""The algorithm `importfield`."""
