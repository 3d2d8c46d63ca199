"""Surveys that are repeated many times over fixed receivers."""
