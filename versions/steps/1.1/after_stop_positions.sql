-- A stop at 0,0 has no position. Its coordinates stay as the feed gave them.
UPDATE cfare.stops SET geom = NULL WHERE stop_lat = 0 AND stop_lon = 0;
