\echo Use "CREATE EXTENSION cfare" to load this file. \quit
