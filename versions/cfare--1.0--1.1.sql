\echo Use "ALTER EXTENSION cfare UPDATE" to load this file. \quit
