demo ; A tour of READ. `mtty demo` runs this routine.
 set $ztrap="stopped"
 write "A tour of READ. After each one you see the value, what ended it ($ZB),",!
 write "its status ($ZA) and where it left the cursor ($X, $Y). Ctrl-C stops.",!
 do line,key,field,timeout,secret,recall,windows
 write !,"That is the tour. Run mtty with no arguments to type such lines yourself.",!
 quit
 ;
line do step("Type some text, try Backspace and Ctrl-U, then press Return.","")
 read "Text: ",x
 do show(x)
 quit
 ;
key do step("Type a little, then press an arrow or a function key: it ends the READ.","")
 read "Text: ",x
 do show(x)
 quit
 ;
field do step("READ x#4 ends by itself at the fourth character. U makes them upper case.","U")
 read "Code: ",x#4
 do show(x)
 quit
 ;
timeout do step("READ x:3 waits three seconds. Type a little without Return, or just wait.","")
 read "Text: ",x:3
 do show(x)
 write "   $TEST=",$test,$select($test:", since you ended it in time",1:", and $ZA has 2: it timed out"),!
 quit
 ;
secret do step("S hides what you type, and $X stays put. Make up a word and press Return.","S")
 read "Word: ",x
 do show(x)
 quit
 ;
recall do step("R recalls and edits lines. Enter a line; then press Up, Left, and change it.","R")
 for prompt="First: ","Again: " write prompt read x do show(x)
 quit
 ;
windows do step("%CHARWIN draws a form in overlapping windows. F1 there helps, and F3 leaves.","")
 read "Press Return to open it: ",x
 do ^registration
 quit
 ;
 ; Numbers a step, and sets its protocols. B lets Ctrl-C interrupt.
step(text,protocols)
 set steps=$get(steps)+1
 write !,steps,". ",text,!
 use 0:(:"B"_protocols)
 quit
 ;
show(value)
 new column,row
 set column=$x,row=$y
 write !,"   x=""",$$visible(value),"""  $ZB=""",$$visible($zb),"""  $ZA=",$za,"  $X=",column,"  $Y=",row,!
 quit
 ;
 ; The text with its control characters spelled out.
visible(text)
 new at,code,shown
 set shown=""
 for at=1:1:$length(text) {
   set code=$ascii(text,at)
   if $char(code)?1C {
     set shown=shown_"<"_$select(code=9:"TAB",code=10:"LF",code=13:"CR",code=27:"ESC",1:code)_">"
   } else {
     set shown=shown_$char(code)
   }
 }
 quit shown
 ;
stopped set $ztrap=""
 write !,"Stopped by ",$piece($zerror,">"),">.",!
 quit
