EXTENSION = cfare
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" cfare.control)
MODULE_big = cfare

# In order of dependence, which is also the order of their SQL in the install script.
FOLDERS = support sql cache streets gtfs timetable fare fare/graph fare/gtfs fare/offers fare/parts \
	route route/days route/raptor route/mcraptor route/scan route/lanes route/planner route/window \
	journey reach records batch paths design maps export sample release
SAMPLE_SQL = src/sample/00_files.sql
SCRIPTS_SQL = $(foreach folder,$(FOLDERS),\
	$(sort $(wildcard src/$(folder)/*.sql) $(filter src/$(folder)/%,$(SAMPLE_SQL))))
OBJS = $(patsubst %.c,%.o,src/cfare.c $(foreach folder,$(FOLDERS),$(wildcard src/$(folder)/*.c)))
INSTALL_SQL = cfare--$(EXTVERSION).sql
# Until this version is released, its upgrade script is derived; see versions/README.md.
LAST_RELEASE := $(shell ls versions | sed -n 's/^cfare--\([0-9.]*\)\.sql$$/\1/p' | sort -V | tail -n 1)
UPGRADE_SQL = $(if $(filter-out $(EXTVERSION),$(LAST_RELEASE)),cfare--$(LAST_RELEASE)--$(EXTVERSION).sql)
UPGRADE_STEPS = versions/steps/always versions/steps/$(EXTVERSION)
DATA_built = $(INSTALL_SQL) $(UPGRADE_SQL)
# The install scripts of earlier releases, and the upgrades between them.
DATA = $(filter-out versions/$(INSTALL_SQL),$(wildcard versions/*.sql))
REGRESS = $(basename $(notdir $(sort $(wildcard sql/*.sql))))
REGRESS_OPTS = --load-extension=postgis --load-extension=cfare --encoding=UTF8 --no-locale
GLPK_OBJS = src/design/glpk/solver.o
EXTRA_CLEAN = src/asserts.d $(OBJS:.o=.d) $(SAMPLE_SQL) $(GLPK_OBJS) $(GLPK_OBJS:.o=.d) cfare_glpk$(DLSUFFIX)

PG_CPPFLAGS = -Isrc -include src/support/compat.h
# No fused multiply-add, so that distances round alike on every processor.
PG_CFLAGS = -std=gnu11 -MMD -MP -ffp-contract=off -fno-semantic-interposition $(if $(WERROR),-Werror)
SHLIB_LINK = -lzip -lcsv -lm -Wl,--version-script=src/cfare.map
PG_CONFIG ?= pg_config
export PG_CONFIG

# These goals set the machine up themselves, so they must work before PGXS exists.
SELF_SERVING = test demo psql bench fuzz lint format deb sanitize

ifneq ($(filter $(SELF_SERVING),$(MAKECMDGOALS)),)

export FEED FROM TO AT ONLY JOBS AGAINST FUZZ_SECONDS
.PHONY: $(SELF_SERVING)
test demo psql bench fuzz:
	@scripts/install-packages $@
	@scripts/with-server scripts/$@
lint format:
	@scripts/install-packages lint
	@scripts/$@
deb sanitize:
	@scripts/install-packages $@
	@scripts/$@

else

override with_llvm = no
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)
override CFLAGS += -Wno-declaration-after-statement
-include $(OBJS:.o=.d) $(GLPK_OBJS:.o=.d)

# ASSERTS=1 turns Assert() on, also for a server built without. A change of it rebuilds all.
override CPPFLAGS += $(if $(ASSERTS),-DUSE_ASSERT_CHECKING)
.PHONY: always
$(OBJS) $(GLPK_OBJS): src/asserts.d
src/asserts.d: always
	@echo '$(ASSERTS)' | cmp -s - $@ || echo '$(ASSERTS)' > $@

# GLPK is under the GPL and slow to load, so only a second library links it.
.PHONY: install-glpk uninstall-glpk
all: cfare_glpk$(DLSUFFIX)
install: install-glpk
uninstall: uninstall-glpk
cfare_glpk$(DLSUFFIX): $(GLPK_OBJS)
	$(CC) $(CFLAGS) $^ $(LDFLAGS) $(LDFLAGS_SL) -shared -o $@ -lglpk -lm
install-glpk: cfare_glpk$(DLSUFFIX) installdirs
	$(INSTALL_SHLIB) $< '$(DESTDIR)$(pkglibdir)/'
uninstall-glpk:
	rm -f '$(DESTDIR)$(pkglibdir)/cfare_glpk$(DLSUFFIX)'

$(INSTALL_SQL): $(SCRIPTS_SQL)
	cat $^ > $@

$(UPGRADE_SQL): $(INSTALL_SQL) versions/steps \
		$(wildcard scripts/upgrade/*.py $(UPGRADE_STEPS) $(UPGRADE_STEPS:=/*.sql))
	scripts/python -m scripts.upgrade versions/cfare--$(LAST_RELEASE).sql $< $(UPGRADE_STEPS) > $@

.PHONY: freeze
freeze: $(DATA_built)
	@test ! -e versions/$< || { echo "$(EXTVERSION) is released; see versions/README.md" >&2; false; }
	cp $^ versions/
	rm -rf versions/steps/$(EXTVERSION)

$(SAMPLE_SQL): scripts/embed-sample $(sort $(wildcard examples/sample/*.txt examples/sample/*.sql))
	$^ > $@

endif
