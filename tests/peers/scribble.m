scribble(terminal,seed,painting) ; Pseudo-random window operations, painted often or only at the end.
 use 0::"^%CHARWIN"
 write /init(terminal),/wmode(0)
 for step=1:1:250 {
   do @("do"_$$random(12))
   if $$random(2),painting write /wrefresh
 }
 write /wopen(0,0,8,1),"finished",/bell
 read *key
 quit
random(n) set seed=seed*1103515245+12345#2147483648
 quit seed\65536#n
do0 write /wopen($$random(60),$$random(18),$$random(50)+1,$$random(12)+1,$$random(3),,,"日x","tc") quit
do1 write /wclose quit
do2 new id set id=$$random(3)+1 write:$$ZWSTATUS^%CHARWIN(id)'<0 /wuse(id) quit
do3 write /cup($$random(24),$$random(80)) quit
do4 new n for n=1:1:$$random(4) write "line ",seed," 日本語 é",/rep("=",$$random(40)),!
 quit
do5 write "語",/sp($$random(9)),"text ",seed quit
do6 write @$piece("/hon;/uon;/ron;/aoff;/aoff;/aoff",";",$$random(6)+1) quit
do7 write @($piece("/il;/dl;/lf;/ri",";",$$random(4)+1)_"("_$$random(4)_")") quit
do8 write @($piece("/ich;/dch;/ech",";",$$random(3)+1)_"("_$$random(12)_")") quit
do9 write @$piece("/el0;/el1",";",$$random(2)+1) quit
do10 write:'$$random(4) /color($$random(8),$$random(8)) quit
do11 write /cup(99,1),"scrolled ",seed,! quit
