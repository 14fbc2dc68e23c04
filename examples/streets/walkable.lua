-- An osm2pgsql style that fills the table "ways" with the lines that one may walk along.
--
--     osm2pgsql --output flex --style walkable.lua --database DATABASE city.osm.pbf

local ways = osm2pgsql.define_way_table('ways', {
    { column = 'highway', type = 'text' },
    { column = 'geom', type = 'linestring', projection = 4326, not_null = true },
})

local function set(words)
    local members = {}
    for word in words:gmatch('%S+') do members[word] = true end
    return members
end

local unbuilt = set('construction proposed planned abandoned razed')
local for_vehicles = set('motorway motorway_link busway bus_guideway raceway')
local allowed = set('yes designated permissive destination')
local barred = set('no private')

function osm2pgsql.process_way(way)
    local tags = way.tags
    local kind = tags.highway or (tags.railway == 'platform' and 'platform')
    if not kind or unbuilt[kind] or barred[tags.foot] then return end
    if allowed[tags.foot] or not (for_vehicles[kind] or barred[tags.access]) then
        ways:insert({ highway = kind, geom = way:as_linestring() })
    end
end
